"""Files in and out: specifications, design.json and coefficient lists."""
