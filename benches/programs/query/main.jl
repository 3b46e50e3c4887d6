/* Finds orders and items at any depth, reshapes the orders into rows, and sums those up by city. */

fun isPaid(candidate) { return candidate[:"paid"]; }
fun isBulk(candidate) { return candidate[:"count"] >= 9; }

fun total(order) {
  cents = 0;
  foreach item : order[::"sku">] do cents = cents + item[:"cents"] * item[:"count"];
  return cents;
}

document = parse(gets("/dev/stdin"));
rows = [];
foreach order : document[::"order">, isPaid] do
  rows = rows + [{"id": order[:"order"], "city": order[:"customer":"address":"city"], "total": total(order)}];

cities = [];
sums = {};
foreach row : rows do {
  city = row[:"city"];
  print(row[:"id"] + " " + city + " " + row[:"total"]);
  if sums[:city] == null then {
    cities = cities + [city];
    sums = sums + {city: 0};
  }
  sums = sums + {city: sums[:city] + row[:"total"]};
}
foreach city : cities do print(city + " " + sums[:city]);
foreach sku : document[::"sku", isBulk] do print(sku);
