"""What `auto` tries for each problem: an opening, and a table of workers."""
