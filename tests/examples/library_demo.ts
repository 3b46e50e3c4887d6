import { ApiError, Client } from "./client.js";
import type { Book, Item, ShelfGroup } from "./types.js";

const book: Book = { kind: "book", title: "Tides", pages: 90, language: "NO", "due-date": null };
const shelves: ShelfGroup = { label: "hall", groups: [{ label: "window", groups: [] }] };
const length = (item: Item): number => (item.kind === "book" ? item.pages : item.minutes);

// Prints each request, and answers without a network.
const client = new Client({
  fetch: async (url, init) => {
    const body = init.body instanceof FormData ? init.body.get("caption") : init.body;
    console.log(init.method, url, new Headers(init.headers).get("Idempotency-Key"), body);
    if (init.method === "DELETE" || init.method === "PUT") return new Response(null, { status: 204 });
    const headers = { "Content-Type": "application/json" };
    if (url.endsWith("/lost")) return new Response('{"title":"gone"}', { status: 404, headers });
    return new Response(JSON.stringify(url.includes("?") ? [book] : book), { headers });
  },
});

export function rejectedCalls(): void {
  // @ts-expect-error: the path parameter is required.
  client.getItem({});
  // @ts-expect-error: there is no such genre.
  client.listItems({ query: { genre: ["poetry"] } });
  // @ts-expect-error: a film has minutes.
  client.addItem({ header: { "Idempotency-Key": "k" }, body: { kind: "film", title: "Tides" } });
  // @ts-expect-error: a nested group needs its label.
  shelves.groups.push({ groups: [] });
}

async function main(): Promise<void> {
  const found = await client.listItems({
    query: { genre: ["crime", "children's"], fields: ["id", "title"], published: { from: 1990 }, "page[size]": 5 },
  });
  console.log(found.map(length).join());
  await client.addItem({ header: { "Idempotency-Key": "k1" }, body: { kind: "film", title: "Dunes", minutes: 80 } });
  await client.setCover({ path: { "item-id": "7" }, body: { image: new Blob(["x"]), caption: "front" } });
  console.log(await client.deleteItemsByItemId({ path: { "item-id": "a/b" } }));
  await client.getItem({ path: { "item-id": "lost" } }).catch((error: unknown) => {
    if (error instanceof ApiError) console.log(error.status, JSON.stringify(error.body));
  });
}

main();
