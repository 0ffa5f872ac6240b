"""The users' questions: assess, run, plan, sensitivity, margin, sweep."""
