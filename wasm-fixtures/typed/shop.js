// shop.wit in JavaScript.

import rate from "rate";
import * as host from "example:shop/relay@0.1.0";
import { Account } from "example:shop/ledger@0.1.0";

const dispose = Symbol.dispose ?? Symbol.for("dispose");

export const shout = (text) => text.toUpperCase();
export const greet = (name, greeting, times) => `${greeting ?? "Hello"}, ${name}${"!".repeat(times ?? 1)}`;
export const convert = (cents, currency) => cents * rate(currency);

export function divide(dividend, divisor) {
  if (divisor === 0) throw "division by zero";
  return Math.trunc(dividend / divisor);
}

export function spin() {
  for (;;);
}

export const relay = { ...host };

let live = 0;
let kept;

class Basket {
  constructor(count) {
    live += 1;
    this.count = count;
  }

  add(count) {
    return (this.count += count);
  }

  price() {
    return rate("basket") * this.count;
  }

  [dispose]() {
    live -= 1;
  }

  static merge(first, second) {
    return new Basket(first.count + second.count);
  }

  static live() {
    return live;
  }
}

export const cart = {
  Basket,
  total: (items) => items.reduce((sum, item) => sum + BigInt(item.unitCents), 0n),
  count: (baskets) => baskets.reduce((sum, basket) => sum + basket.count, 0),
  pour: (into, other) => into.add(other.count),
  fill: (counts) => Array.from(counts, (count) => new Basket(count)),
  pay: (into, amount) => into.deposit(amount),

  save(opening, amount) {
    const account = new Account(opening);
    account.deposit(amount);
    const saved = [Account.bank(), account.deposit(amount)];
    account[dispose]();
    return saved;
  },

  keep(next) {
    const before = kept;
    kept = next;
    return before;
  },

  sample: () => ({
    tiny: 200,
    large: -5000000000n,
    yes: true,
    half: 0.5,
    letter: "é",
    short: -300,
    bytes: new Uint8Array([97, 98, 99]),
    items: [{ name: "tea", unitCents: 250, note: "hot" }],
    colour: "dark-blue",
    nine: { b: true, i: true },
    shape: { tag: "pair", val: [7, 1.5] },
    maybe: 2n ** 64n - 1n,
    outcome: { tag: "err", val: "no" },
  }),

  describe({ tiny, large, letter, short, bytes, items, maybe }) {
    const sum = bytes.reduce((sum, byte) => sum + byte, 0);
    return [tiny, large, letter.codePointAt(0), short, sum, items[0].name, maybe ?? 0].join(" ");
  },
};
