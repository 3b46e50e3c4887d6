openapi: 3.0.3
info:
  title: Lending library
  description: The catalogue and the loans of a public library.
  version: "1.0"
servers:
  - url: https://library.example/{version}
    variables:
      version: {default: v1}

paths:
  /items:
    get:
      operationId: list-items
      summary: Searches the catalogue.
      parameters:
        - {name: genre, in: query, schema: {type: array, items: {$ref: "#/components/schemas/Genre"}}}
        - {name: fields, in: query, explode: false, schema: {type: array, items: {type: string}}}
        - name: published
          in: query
          style: deepObject
          schema:
            type: object
            properties: {from: {type: integer}, to: {type: integer}}
        - $ref: "#/components/parameters/PageSize"
      responses:
        200:
          description: The items found.
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Item"}}
    post:
      operationId: addItem
      parameters:
        - {name: Idempotency-Key, in: header, required: true, schema: {type: string}}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Item"}
      responses:
        201: {$ref: "#/components/responses/OneItem"}

  /items/{item-id}:
    parameters:
      - {name: item-id, in: path, required: true, schema: {type: string}}
    get:
      operationId: getItem
      responses:
        200: {$ref: "#/components/responses/OneItem"}
        404:
          description: There is no such item.
          content:
            application/problem+json:
              schema: {$ref: "#/components/schemas/Error"}
    delete:
      responses:
        204: {description: The item is withdrawn.}

  /items/{item-id}/cover:
    put:
      operationId: setCover
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              required: [image]
              properties:
                image: {type: string, format: binary}
                caption: {type: string}
      responses:
        204: {description: The cover is stored.}

  /shelves:
    get:
      operationId: getShelves
      responses:
        200:
          description: The whole building, as a tree.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/shelf-group"}

components:
  parameters:
    PageSize:
      name: page[size]
      in: query
      description: At most this many items.
      schema: {type: integer}

  responses:
    OneItem:
      description: The item.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Item"}

  schemas:
    Genre:
      type: string
      enum: [crime, science-fiction, children's]
    Entry:
      type: object
      description: |
        What all items have in common.
        The cover may be any image/* or */* upload.
      required: [id, title]
      properties:
        id: {type: string, readOnly: true}
        title: {type: string}
        genres: {type: array, items: {$ref: "#/components/schemas/Genre"}}
        language: {type: string, enum: [DA, NO, SV]}
        due-date: {type: string, format: date, nullable: true}
    Book:
      allOf:
        - $ref: "#/components/schemas/Entry"
        - required: [kind, pages]
          properties:
            kind: {enum: [book]}
            pages: {type: integer}
    Film:
      allOf:
        - $ref: "#/components/schemas/Entry"
        - required: [kind, minutes]
          properties:
            kind: {enum: [film]}
            minutes: {type: integer}
            3d: {type: boolean, deprecated: true}
    Item:
      oneOf:
        - $ref: "#/components/schemas/Book"
        - $ref: "#/components/schemas/Film"
      discriminator: {propertyName: kind}
    shelf-group:
      type: object
      required: [label, groups]
      properties:
        label: {type: string}
        groups: {type: array, items: {$ref: "#/components/schemas/shelf-group"}}
        copies:
          description: The number of copies, by item.
          additionalProperties: {type: integer}
    Error:
      type: object
      properties:
        title: {type: string}
