import { Client } from "./client.js";
import type * as types from "./types.js";

export const animal: types.Animal = { legs: 2, says: "tweet" };
// @ts-expect-error: a subtype keeps the members of its base.
export const cat: types.Cat = { says: "mew" };
export const json: types.Json = { a: [1, { b: null }] };
export const literals: types.PetV2[] = [-1, 2.5, true, null, 'a"b\\c\n'];
export const list: types.PetV22 = ["a", null];
// @ts-expect-error: the reference leads to a boolean.
export const inner: types.ABC = "yes";

export async function legs(client: Client): Promise<number | undefined> {
  await client.get();
  await client.sameName({ path: { undeclared: "x" }, query: { id: 1 }, cookie: { id: 2 } });
  await client.sameName2({ path: { undeclared: "x" }, body: "text" });
  return (await client.constructor2({ path: { undeclared: "x" } })).next?.owner.legs;
}
