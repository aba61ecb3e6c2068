// An AssemblyScript transform that gives `v128` the arithmetic operators of two doubles, so that kernel formulas read
// as formulas. The compiler looks operators up on the built-in wrapper class V128, which source code cannot reopen.
//
// The compiler has one type for every vector, so `+` would also add integer or f32 lanes as if they were doubles. To
// rule that out, such lanes may not leave the expression that makes them: they go straight into another instruction of
// their kind, into a conversion to doubles, or into `asDoubles`, which says that the bits are meant as doubles or a mask.
// Or they go into `asFloats`. That gives the type `floats`, which this adds: four f32 lanes with operators of their own.
import { Compiler, NodeKind, Type } from 'assemblyscript';
import { Transform } from 'assemblyscript/transform';
import { calleeOf, forEachNode, reportError } from './syntax-tree.js';

const BITWISE = { '&': 'v128.and', '|': 'v128.or', '^': 'v128.xor', '~': 'v128.not' };
const arithmetic = (shape) => ({
  '+': `${shape}.add`,
  '-': `${shape}.sub`,
  '*': `${shape}.mul`,
  '/': `${shape}.div`,
  ' -': `${shape}.neg`,
});

/** The source of a class with these operators on a vector type. A space sets the prefix minus apart. */
function operatorClass(name, type, instructions) {
  const members = Object.entries(instructions).map(([sign, instruction]) => {
    const [decorator, ...parameters] = /not|neg/.test(instruction) ? ['operator.prefix', 'a'] : ['operator', 'a', 'b'];
    return `@inline @${decorator}("${sign.trim()}")
      static ${instruction.split('.')[1]}(${parameters.map((p) => `${p}: ${type}`)}): ${type} {
        return changetype<${type}>(${instruction}(${parameters.map((p) => `changetype<v128>(${p})`)}));
      }`;
  });
  return `@final @unmanaged export abstract class ${name} { ${members.join('\n')} }`;
}

function addOperators(parser, instructions) {
  const classIn = (path, name) =>
    parser.sources.find((source) => source.internalPath === path).statements.find((s) => s.name?.text === name);
  parser.parseFile(operatorClass('Operators', 'v128', instructions), '~lib/lane-operators.ts', false);
  classIn('~lib/vector', 'V128').members.push(...classIn('~lib/lane-operators', 'Operators').members.splice(0));
}

const FLOATS = new Type(Type.v128.kind, Type.v128.flags, Type.v128.size);
// Signatures are told apart by their text.
FLOATS.kindToString = () => 'floats';

// The compiler would let any vector stand for any other.
const { convertExpression } = Compiler.prototype;
Compiler.prototype.convertExpression = function (expression, from, to, isExplicit, node) {
  if (from !== to && from.isVectorValue && to.isVectorValue) reportError(this, node, 'floats and doubles do not mix');
  return convertExpression.call(this, expression, from, to, isExplicit, node);
};

const OTHER_SHAPE = /^(i8x16|i16x8|i32x4|i64x2|f32x4)\b/;
const GIVES_SCALAR = /\.(extract_lane|bitmask|all_true|store)/;
const GIVES_DOUBLES = /^(asDoubles$|asFloats$|(f64x2|v128)\.(convert|promote)_low)/;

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
    addOperators(parser, { ...BITWISE, ...arithmetic('f64x2') });
    parser.parseFile(
      operatorClass('Floats', 'floats', { ...BITWISE, ...arithmetic('f32x4') }),
      '~lib/floats.ts',
      false,
    );
  }

  afterInitialize(program) {
    program.registerNativeType('floats', FLOATS);
    program.registerWrapperClass(FLOATS, 'Floats');
  }
}

/** Only the operators that mean the same for lanes of any kind. Arithmetic on a vector then does not compile. */
export class BitwiseOperators extends Transform {
  afterParse(parser) {
    addOperators(parser, BITWISE);
  }
}
