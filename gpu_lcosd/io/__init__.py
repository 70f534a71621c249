"""Files: writing them safely, and text, arrays and recorded frames from them."""
