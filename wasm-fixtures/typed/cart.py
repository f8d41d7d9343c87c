"""The resource of shop.wit's interface `cart`, which componentize-py looks for in a module of this name."""

from typing import Self

import wit_world
from wit_world.exports import cart


class Basket(cart.Basket):
    made = 0

    def __init__(self, count: int) -> None:
        Basket.made += 1
        self.count = count

    def __del__(self) -> None:
        Basket.made -= 1

    def add(self, count: int) -> int:
        self.count += count
        return self.count

    def price(self) -> float:
        return wit_world.rate("basket") * self.count

    @classmethod
    def merge(cls, first: Self, second: Self) -> Self:
        return cls(first.count + second.count)

    @classmethod
    def live(cls) -> int:
        return Basket.made
