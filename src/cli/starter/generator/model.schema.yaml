# A JSON Schema. A model that does not fit it is refused, with the line of each mistake.
type: object
required: [records]
additionalProperties: false
properties:
  records:
    type: array
    items:
      type: object
      required: [name, fields]
      additionalProperties: false
      properties:
        name: {type: string, pattern: "^[A-Z][A-Za-z0-9]*$"}
        fields:
          type: object
          minProperties: 1
          propertyNames: {pattern: "^[a-z][A-Za-z0-9]*$"}
          additionalProperties: {enum: [str, int, float, bool]}
