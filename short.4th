1 \\\
prose
more prose