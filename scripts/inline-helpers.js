// An AssemblyScript transform that inlines helpers without the `@inline` decorator, which is not valid TypeScript on a
// function and would shut the formatter and the linter out. A function is inlined if its body is one expression, or if
// its doc comment ends with the tag `@inline`.
//
// Inlining must never change what a program does. `memory.data` reserves memory once for each compiled copy of the
// code around it, so it is a compile error inside a function.
import { DecoratorKind, Node, NodeKind } from 'assemblyscript';
import { Transform } from 'assemblyscript/transform';
import { calleeOf, forEachNode, reportError } from './syntax-tree.js';

const TAGGED = /@inline\s*\*\/\s*$/;

const isFunction = ({ kind }) => kind === NodeKind.FunctionDeclaration || kind === NodeKind.MethodDeclaration;

function shouldInline({ body, range, decorators }) {
  if (!body?.statements || decorators?.some(({ decoratorKind }) => decoratorKind === DecoratorKind.Inline))
    return false;
  const [{ kind } = {}, ...rest] = body.statements;
  if (rest.length === 0 && (kind === NodeKind.Return || kind === NodeKind.Expression)) return true;
  return TAGGED.test(range.source.text.slice(0, (decorators?.[0]?.range ?? range).start));
}

export default class InlineHelpers extends Transform {
  afterParse(parser) {
    forEachNode(parser, (node, ancestors) => {
      if (calleeOf(node) === 'memory.data' && ancestors.some(isFunction)) {
        reportError(parser, node, 'memory.data in a function depends on inlining; call it at the top level');
      }
      if (!isFunction(node) || !shouldInline(node)) return;
      const inline = Node.createDecorator(Node.createIdentifierExpression('inline', node.range), null, node.range);
      node.decorators = [...(node.decorators ?? []), inline];
    });
  }
}
