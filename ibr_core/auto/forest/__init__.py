"""Growing the kernel's forest on most of the rows, and weighing it on the others."""
