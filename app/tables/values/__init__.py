"""From the cells that a layout gives to numbers, less the lines that only sum up the others."""
