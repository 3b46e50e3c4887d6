// Compiles only if the types that examples/protobuf writes take a right order and refuse wrong ones.
import type { Order } from "./shop";

export const order: Order = {
  status: "STATUS_PAID",
  lines: [{ article: "tea", count: 2, price: { currency: "EUR", minorUnits: "405" } }],
  labels: { shelf: "7" },
  placedAt: "2031-05-27T07:32:00Z",
  giftNote: "Enjoy",
  pickupStore: 3,
};

// @ts-expect-error: there is no such status.
export const lost: Order = { status: "STATUS_LOST" };
// @ts-expect-error: JSON has a 64-bit integer as a string.
export const rounded: Order = { lines: [{ price: { minorUnits: 405 } }] };
