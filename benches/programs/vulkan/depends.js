// Conditions such as `A+(B,C)`, where `+` is "and" and `,` is "or". Both group from the left.
'use strict';

/** @type {(condition: string, isEnabled: Map<string, boolean>) => boolean} */
function holds(condition, isEnabled) {
  const tokens = condition.match(/[\w:]+|\S/g) ?? [];
  const malformed = () => new Error(`the condition "${condition}" is malformed`);
  let position = 0;

  /** @returns {boolean} */
  function operand() {
    const token = tokens[position++] ?? '';
    if (token === '(') {
      const value = expression();
      if (tokens[position++] !== ')') throw malformed();
      return value;
    }
    if (token.includes('::')) return true;
    if (!/^\w+$/.test(token)) throw malformed();
    const value = isEnabled.get(token);
    if (value === undefined) throw new Error(`the condition "${condition}" has the unknown name ${token}`);
    return value;
  }

  /** @returns {boolean} */
  function expression() {
    let value = operand();
    while (tokens[position] === '+' || tokens[position] === ',') {
      const operator = tokens[position++];
      const right = operand();
      value = operator === '+' ? value && right : value || right;
    }
    return value;
  }

  const value = expression();
  if (position < tokens.length) throw malformed();
  return value;
}

module.exports = { holds };
