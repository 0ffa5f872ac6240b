"""From inspection findings to the flaws that are assessed. HPIS Z 103 Annex C."""
