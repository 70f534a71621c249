"""Codes that are unlike random ones and unlike each other, with truths that owe nothing to our estimators."""
