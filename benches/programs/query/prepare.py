"""Writes about 50 MB of JSON: shops with orders, whose items may be bundles of further items."""

import json
import random
import sys
from pathlib import Path

SHOPS = 200
ORDERS_PER_SHOP = 700
CITIES = ["Aarhus", "Bergen", "Córdoba", "Dublin", "Essen", "Faro", "Gdańsk", "Helsinki"]


def item(dice: random.Random, depth: int) -> dict[str, object]:
    if depth < 3 and dice.random() < 0.15:
        return {"bundle": f"B-{dice.randrange(1000)}", "items": [item(dice, depth + 1) for _ in range(2)]}
    return {"sku": f"SKU-{dice.randrange(100_000):05}", "cents": dice.randrange(50, 20_000), "count": dice.randint(1, 9)}


def order(dice: random.Random, number: int) -> dict[str, object]:
    return {
        "order": number,
        "paid": dice.random() < 0.8,
        "customer": {"name": f"Customer {dice.randrange(50_000)}", "address": {"city": dice.choice(CITIES)}},
        "weight": round(dice.uniform(0.1, 30), 2),
        "items": [item(dice, 0) for _ in range(dice.randint(1, 6))],
    }


def main() -> None:
    dice = random.Random(1)
    shops = [
        {"shop": f"Shop {shop}", "orders": [order(dice, shop * ORDERS_PER_SHOP + n) for n in range(ORDERS_PER_SHOP)]}
        for shop in range(SHOPS)
    ]
    (Path(sys.argv[1]) / "shops.json").write_text(json.dumps({"shops": shops}, ensure_ascii=False), encoding="utf-8")


if __name__ == "__main__":
    main()
