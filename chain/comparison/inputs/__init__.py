"""Reading a comparison's inputs: certificates, tables, data frames, matrices and others."""
