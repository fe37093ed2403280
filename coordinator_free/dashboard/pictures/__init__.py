"""Each picture is a function from a Scene to a section of the page. None needs a script."""
