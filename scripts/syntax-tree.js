// What the AssemblyScript transforms share: walking the project's syntax trees, and reporting a compile error.
import { DiagnosticCode, Node } from 'assemblyscript';

function walk(node, ancestors, visit) {
  visit(node, ancestors);
  const children = Object.values(node).flat();
  for (const child of children) if (child instanceof Node) walk(child, [node, ...ancestors], visit);
}

/** Calls `visit(node, ancestors)` on every node outside the standard library. The parent is the first ancestor. */
export function forEachNode({ sources }, visit) {
  for (const source of sources) if (!source.isLibrary) source.statements.forEach((node) => walk(node, [], visit));
}

/** The text of what a call calls, such as `i32x4.add`. Empty for any other node. */
export function calleeOf(node) {
  return node?.args && node.expression ? node.expression.range.toString() : '';
}

export function reportError(parser, node, message) {
  parser.error(DiagnosticCode.User_defined_0, node.range, message);
}
