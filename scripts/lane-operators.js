// An AssemblyScript transform that gives `v128` the arithmetic operators of two doubles, so that kernel formulas read
// as formulas. The compiler looks operators up on the built-in wrapper class V128, which source code cannot reopen.
import { Transform } from 'assemblyscript/transform';

const BINARY = {
  '+': 'f64x2.add',
  '-': 'f64x2.sub',
  '*': 'f64x2.mul',
  '/': 'f64x2.div',
  '&': 'v128.and',
  '|': 'v128.or',
  '^': 'v128.xor',
};
const PREFIX = { '-': 'f64x2.neg', '~': 'v128.not' };

const OPERATORS = `class Operators {
  ${Object.entries(BINARY)
    .map(
      ([sign, op], i) =>
        `@inline @operator("${sign}") static binary${i}(a: v128, b: v128): v128 { return ${op}(a, b); }`,
    )
    .join('\n')}
  ${Object.entries(PREFIX)
    .map(([sign, op], i) => `@inline @operator.prefix("${sign}") static prefix${i}(a: v128): v128 { return ${op}(a); }`)
    .join('\n')}
}`;

export default class LaneOperators extends Transform {
  afterParse(parser) {
    const classIn = (path, name) =>
      parser.sources.find((source) => source.internalPath === path).statements.find((s) => s.name?.text === name);
    parser.parseFile(OPERATORS, '~lib/lane-operators.ts', false);
    const operators = classIn('~lib/lane-operators', 'Operators');
    classIn('~lib/vector', 'V128').members.push(...operators.members.splice(0));
  }
}
