"""Files of frames in, files of decisions out."""
