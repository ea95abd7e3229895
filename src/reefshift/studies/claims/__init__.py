"""The published claims that `reproduce` reruns, one module for each study."""
