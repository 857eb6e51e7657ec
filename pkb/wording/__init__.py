"""Numbers to sentences: the verdict, the findings and the methods text."""
