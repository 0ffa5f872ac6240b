"""From a plant's log of pressure and temperature to a bounded number of cycles. It knows no scenario."""
