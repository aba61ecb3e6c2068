// An AssemblyScript transform that inlines helpers without the `@inline` decorator, which is not valid TypeScript on a
// function and would shut the formatter and the linter out. A function is inlined if its body is one expression, or if
// its doc comment ends with the tag `@inline`.
import { Node, NodeKind } from 'assemblyscript';
import { Transform } from 'assemblyscript/transform';

const TAGGED = /@inline\s*\*\/\s*$/;

function isOneExpression({ statements }) {
  return statements.length === 1 && [NodeKind.Return, NodeKind.Expression].includes(statements[0].kind);
}

function visit(node) {
  node.members?.forEach(visit);
  if (!node.body?.statements) return;
  const { range } = node;
  if (!isOneExpression(node.body) && !TAGGED.test(range.source.text.slice(0, range.start))) return;
  node.decorators = [Node.createDecorator(Node.createIdentifierExpression('inline', range), null, range)];
}

export default class InlineHelpers extends Transform {
  afterParse({ sources }) {
    for (const source of sources) if (!source.isLibrary) source.statements.forEach(visit);
  }
}
