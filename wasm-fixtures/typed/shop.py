"""shop.wit in Python."""

from collections.abc import Sequence

import wit_world
from cart import Basket
from componentize_py_types import Err
from wit_world import exports
from wit_world.exports import cart
from wit_world.imports import relay, types
from wit_world.imports.ledger import Account


class WitWorld(wit_world.WitWorld):
    def shout(self, text: str) -> str:
        return text.upper()

    def greet(self, name: str, greeting: str | None, times: int | None) -> str:
        marks = "!" * (1 if times is None else times)
        return f"{'Hello' if greeting is None else greeting}, {name}{marks}"

    def divide(self, dividend: int, divisor: int) -> int:
        if divisor == 0:
            raise Err("division by zero")
        return int(dividend / divisor)

    def convert(self, cents: int, currency: str) -> float:
        return cents * wit_world.rate(currency)

    def spin(self) -> None:
        while True:
            pass


Relay = type(
    "Relay",
    (),
    {
        name: staticmethod(getattr(relay, name))
        for name in dir(relay)
        if name.startswith(("of_", "with_"))
    },
)


class Cart(exports.Cart):
    kept: Account | None = None

    def total(self, items: list[types.Item]) -> int:
        return sum(item.unit_cents for item in items)

    def count(self, baskets: Sequence[cart.Basket]) -> int:
        return sum(basket.add(0) for basket in baskets)

    def pour(self, into: cart.Basket, other: cart.Basket) -> int:
        return into.add(other.add(0))

    def fill(self, counts: list[int]) -> list[cart.Basket]:
        return [Basket(count) for count in counts]

    def save(self, opening: int, amount: int) -> tuple[str, int]:
        with Account(opening) as account:
            account.deposit(amount)
            saved = Account.bank(), account.deposit(amount)
        return saved

    def pay(self, into: Account, amount: int) -> int:
        return into.deposit(amount)

    def keep(self, next: Account) -> Account | None:
        before, self.kept = self.kept, next
        return before

    def sample(self) -> types.Everything:
        return types.Everything(
            tiny=200,
            large=-5_000_000_000,
            yes=True,
            half=0.5,
            letter="é",
            short=-300,
            bytes=b"abc",
            items=[types.Item("tea", 250, "hot")],
            colour=types.Colour.DARK_BLUE,
            nine=types.Nine.B | types.Nine.I,
            shape=types.Shape_Pair((7, 1.5)),
            maybe=2**64 - 1,
            outcome=Err("no"),
        )

    def describe(self, value: types.Everything) -> str:
        numbers = [
            value.tiny,
            value.large,
            ord(value.letter),
            value.short,
            sum(value.bytes),
        ]
        return " ".join(map(str, [*numbers, value.items[0].name, value.maybe or 0]))
