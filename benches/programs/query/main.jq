# Finds orders and items at any depth, reshapes the orders into rows, and sums those up by city.

def total: [.. | objects | select(has("sku")) | .cents * .count] | add;

[.. | objects | select(has("order") and .paid) | {id: .order, city: .customer.address.city, total: total}] as $rows
| ($rows[] | "\(.id) \(.city) \(.total)"),
  (reduce $rows[] as $row ({}; .[$row.city] += $row.total) | to_entries[] | "\(.key) \(.value)"),
  (.. | objects | select(has("sku") and .count >= 9) | .sku)
