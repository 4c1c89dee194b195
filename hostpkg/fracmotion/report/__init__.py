"""One offline page that shows a run, a verification or a workspace."""
