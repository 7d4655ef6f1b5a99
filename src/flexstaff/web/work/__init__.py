"""Reading and solving, in worker processes that can be stopped or die without harm to the page."""
