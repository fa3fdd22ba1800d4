"""What `wfreport init` proposes for unseen datasets, with the evidence for each choice."""
