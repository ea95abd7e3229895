"""How kelp responds to urchins at sea. TRITON and kelp-urchin share it. It goes beyond the papers."""
