"""The paper's recipe: Nadaraya-Watson, thin-plate and Duchon pilots on one-hot columns."""
