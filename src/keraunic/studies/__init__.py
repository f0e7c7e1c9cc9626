"""Studies: inputs in, a frozen result out, and no input or output of their own."""
