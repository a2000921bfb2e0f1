"""One module for each method. Importing a module registers its family."""
