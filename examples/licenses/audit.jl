/* Sums up the licences in a CycloneDX bill of materials, and lists the components that need a look.
   Usage: jtemplate audit.jl < bom.json */

allowed = ["MIT", "Apache-2.0", "BSD-3-Clause", "ISC"];

/* Components nest, and are shipped unless their scope says otherwise. */
fun isShipped(component) {
  return component[:"scope"] != "excluded";
}

/* A licence is given by its SPDX id, by a name, or as an expression. */
fun licensesOf(component) {
  entries = component[:"licenses"];
  found = entries[::"license":"id"] + entries[::"license":"name"] + entries[::"expression"];
  if found == [] then return ["unknown"];
  return found;
}

counts = {};
doubtful = [];
foreach part : parse(gets("/dev/stdin"))[:"components"][::"purl">, isShipped] do {
  terms = licensesOf(part);
  foreach term : terms do {
    count = counts[:term];
    if count == null then count = 0;
    counts = counts + {term: count + 1};
  }
  if terms - allowed != [] then doubtful = doubtful + [{"component": part[:"purl"], "licenses": terms - allowed}];
}
print({"licenses": counts, "review": doubtful});
