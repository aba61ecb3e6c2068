// An AssemblyScript transform that gives `v128` the arithmetic operators of two doubles, so that kernel formulas read
// as formulas. The compiler looks operators up on the built-in wrapper class V128, which source code cannot reopen.
//
// The compiler has one type for every vector, so `+` would also add integer or f32 lanes as if they were doubles. To
// rule that out, such lanes may not leave the expression that makes them: they go straight into another instruction of
// their kind, into a conversion to doubles, or into `asDoubles`, which says that the bits are meant as doubles or a mask.
import { NodeKind } from 'assemblyscript';
import { Transform } from 'assemblyscript/transform';
import { calleeOf, forEachNode, reportError } from './syntax-tree.js';

const operator = (decorator, parameters) => (sign, name, instruction) =>
  `@inline @${decorator}("${sign}") static ${name}(${parameters.map((p) => `${p}: v128`).join()}): v128 {
    return ${instruction}(${parameters.join()});
  }`;
const binary = operator('operator', ['a', 'b']);
const prefix = operator('operator.prefix', ['a']);

const BITWISE = [
  binary('&', 'and', 'v128.and'),
  binary('|', 'or', 'v128.or'),
  binary('^', 'xor', 'v128.xor'),
  prefix('~', 'not', 'v128.not'),
];
const ARITHMETIC = [
  binary('+', 'add', 'f64x2.add'),
  binary('-', 'sub', 'f64x2.sub'),
  binary('*', 'mul', 'f64x2.mul'),
  binary('/', 'div', 'f64x2.div'),
  prefix('-', 'neg', 'f64x2.neg'),
];

function addOperators(parser, operators) {
  const classIn = (path, name) =>
    parser.sources.find((source) => source.internalPath === path).statements.find((s) => s.name?.text === name);
  parser.parseFile(`class Operators { ${operators.join('\n')} }`, '~lib/lane-operators.ts', false);
  classIn('~lib/vector', 'V128').members.push(...classIn('~lib/lane-operators', 'Operators').members.splice(0));
}

const OTHER_SHAPE = /^(i8x16|i16x8|i32x4|i64x2|f32x4)\b/;
const GIVES_SCALAR = /\.(extract_lane|bitmask|all_true|store)/;
const GIVES_DOUBLES = /^(asDoubles$|(f64x2|v128)\.(convert|promote)_low)/;

/** Whether a node calls an instruction on lanes other than doubles, such as `i32x4.add` or `v128.add<i32>`. */
function usesOtherLanes(node) {
  const callee = calleeOf(node);
  const laneType = callee.startsWith('v128.') ? node.typeArguments?.[0]?.range.toString() : undefined;
  return OTHER_SHAPE.test(callee) || (laneType !== undefined && laneType !== 'f64');
}

function leaksOtherLanes(node, ancestors) {
  const callee = calleeOf(node);
  if (!usesOtherLanes(node) || GIVES_SCALAR.test(callee) || GIVES_DOUBLES.test(callee)) return false;
  const user = ancestors.find(({ kind }) => kind !== NodeKind.Parenthesized);
  return !usesOtherLanes(user) && !GIVES_DOUBLES.test(calleeOf(user));
}

export default class LaneOperators extends Transform {
  afterParse(parser) {
    forEachNode(parser, (node, ancestors) => {
      if (!leaksOtherLanes(node, ancestors)) return;
      reportError(
        parser,
        node,
        'operators would take these lanes for doubles; convert them, or wrap them in asDoubles',
      );
    });
    addOperators(parser, [...BITWISE, ...ARITHMETIC]);
  }
}

/** Only the operators that mean the same for lanes of any kind. Arithmetic on a vector then does not compile. */
export class BitwiseOperators extends Transform {
  afterParse(parser) {
    addOperators(parser, BITWISE);
  }
}
