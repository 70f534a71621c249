"""Reading and writing on threads of their own, while the caller's thread decodes and can be interrupted."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

Item = TypeVar("Item")
Arguments = ParamSpec("Arguments")


@contextmanager
def ahead(items: Iterator[Item], abandon: Callable[[], None]) -> Iterator[Iterator[Item]]:
    """The same items, each made while the one before is in use. `abandon` ends any wait for the next."""

    def fetched() -> Iterator[Item]:
        following = thread.submit(next, items, None)
        while (item := following.result()) is not None:
            following = thread.submit(next, items, None)
            yield item

    with ThreadPoolExecutor(1) as thread:
        try:
            yield fetched()
        finally:
            abandon()


@contextmanager
def behind(work: Callable[Arguments, None]) -> Iterator[Callable[Arguments, None]]:
    """A call returns once the one before is done, and raises what that one raised."""
    begun: list[Future[None]] = []

    def finish() -> None:
        if begun:
            begun.pop().result()

    def begin(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        finish()
        begun.append(thread.submit(work, *arguments, **named))

    with ThreadPoolExecutor(1) as thread:
        yield begin
        finish()
