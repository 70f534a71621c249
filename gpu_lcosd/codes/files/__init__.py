KINDS = ("parity_check", "generator")
read_code = save_code = None
