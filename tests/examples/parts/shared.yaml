responses:
  Node:
    content:
      application/vnd.tree+json; charset=utf-8:
        schema: {$ref: "#/Node"}
Node:
  required: [owner]
  properties:
    next: {$ref: "../parts/shared.yaml#/Node"}
    owner: {$ref: "../awkward.json#/components/schemas/Cat"}
