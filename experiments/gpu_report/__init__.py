"""`make gpu-report`: all that a few minutes on a GPU can show, the most useful first.

`__main__`, `setup`, `steps` and `report` need only Python itself, since nothing may be installed yet. Every
use of the GPU is a process of its own, with a deadline: `speed`, `kernels`, pytest and `lcosd`.
"""
