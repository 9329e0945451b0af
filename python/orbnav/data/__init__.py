"""Where data files are found, and the tables that come with the installation."""
