"""Review by ear: what to hear next, and how far reviewers agree."""
