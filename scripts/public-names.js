// Finds the property names that an entry point shares with other code: those in the types of its exports, and those
// that TypeScript declares for the language and the browser. Terser's own list of the latter has gaps.
import ts from 'typescript';

const isPrivate = (symbol) =>
  symbol.declarations?.some((node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);

export function publicNames(entry) {
  const { options } = ts.parseJsonConfigFileContent(
    ts.readConfigFile('tsconfig.json', ts.sys.readFile).config,
    ts.sys,
    '.',
  );
  const program = ts.createProgram([entry], { ...options, types: [] });
  const checker = program.getTypeChecker();
  const isBuiltIn = ({ symbol }) =>
    symbol?.flags & ts.SymbolFlags.Interface &&
    symbol.declarations.every((node) => program.isSourceFileDefaultLibrary(node.getSourceFile()));

  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
    .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol));
  const names = new Set();
  function addDeclared(node) {
    const isMember = ts.isTypeElement(node) || ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node);
    if (isMember && node.name?.text) names.add(node.name.text);
    ts.forEachChild(node, addDeclared);
  }
  for (const file of program.getSourceFiles()) if (program.isSourceFileDefaultLibrary(file)) addDeclared(file);

  // A set's loop also visits what is added during it.
  const types = new Set(exported.flatMap((s) => [checker.getTypeOfSymbol(s), checker.getDeclaredTypeOfSymbol(s)]));
  const add = (more) => more.forEach((type) => type && types.add(type));
  for (const type of types) {
    if (type.isStringLiteral()) names.add(type.value);
    if (type.isUnionOrIntersection()) add(type.types);
    if (type.flags & ts.TypeFlags.Instantiable) add([checker.getBaseConstraintOfType(type)]);
    add(type.aliasTypeArguments ?? []);
    if (!(type.flags & ts.TypeFlags.Object)) continue;
    if (type.objectFlags & ts.ObjectFlags.Reference) add(checker.getTypeArguments(type));
    if (isBuiltIn(type) || checker.isTupleType(type)) continue;
    const properties = checker.getPropertiesOfType(type).filter((symbol) => !isPrivate(symbol));
    for (const { name } of properties) names.add(name);
    add(properties.map((symbol) => checker.getTypeOfSymbol(symbol)));
    add(checker.getIndexInfosOfType(type).map((info) => info.type));
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      add([signature.getReturnType(), ...signature.parameters.map((symbol) => checker.getTypeOfSymbol(symbol))]);
    }
  }
  return names;
}
