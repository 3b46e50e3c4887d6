records:
  - name: Customer
    fields: {name: str, email: str}
  - name: OrderLine
    fields: {product: str, unitPrice: float, quantity: int}
