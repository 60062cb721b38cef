"""What a plant may say: tables and settings, and the template and docs that follow from them."""
