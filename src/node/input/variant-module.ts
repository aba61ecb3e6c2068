// The variants that `compare` is asked for, with those of a user's own JavaScript module.
import { realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parseVariant, resolveVariant, VARIANT_NAMES, type Variant } from '../../compare/variants.js';
import { SfericError } from '../../model/errors.js';
import { codeOf, UsageError } from '../errors.js';
import type { Outputs } from '../output/outputs.js';
import { describeInput } from './find-files.js';

const urlOf = (path: string): string => pathToFileURL(realpathSync(path)).href;

/** Tells an error that arose in the module's code as the module's, with its line. Returns any other as it is. */
export function blameModule(error: unknown, file?: string): unknown {
  if (file === undefined || !(error instanceof Error)) return error;
  const line = error.stack?.split(`${urlOf(file)}:`)[1];
  return line === undefined ? error : new SfericError(String(error), { file, line: parseInt(line) });
}

async function importVariants(file: string): Promise<Variant[]> {
  const { default: exported } = (await import(urlOf(file)).catch((error: unknown) => {
    const isTypeScript = codeOf(error) === 'ERR_UNKNOWN_FILE_EXTENSION';
    const reason = isTypeScript ? 'this Node cannot run it; give JavaScript, named .mjs' : String(error);
    const blamed = blameModule(error, file);
    throw blamed === error ? new SfericError(reason, { file }) : blamed;
  })) as { default?: unknown };
  const variants = [exported].flat() as Variant[];
  if (variants.length === 0 || variants.some((variant) => typeof variant !== 'object' || !variant?.name)) {
    throw new SfericError('its default export must be a list of variants, such as [{ name, stepSolver }]', { file });
  }
  const taken = new Set(VARIANT_NAMES);
  for (const { name } of variants.map((variant) => resolveVariant(variant))) {
    if (taken.has(name)) throw new SfericError(`the name "${name}" is taken; choose another`, { file });
    if (/[+,]|^\s|\s$/.test(name)) {
      throw new SfericError(`the name "${name}" must have no + or comma, and no space at its ends`, { file });
    }
    taken.add(name);
  }
  return variants;
}

/** Without names, a module's variants follow the built-in solver on their engine. Undefined stands for the default list. */
export async function chooseVariants(
  names: readonly string[] | undefined,
  file: string | undefined,
  outputs: Outputs,
): Promise<Variant[] | undefined> {
  if (file === undefined && !names) return undefined;
  if (file !== undefined) {
    const input = describeInput(file);
    if (input.size === undefined) throw new UsageError('--module must name a file, not a folder or a pipe');
    outputs.protect([input]);
  }
  const own = file === undefined ? [] : await importVariants(file);
  try {
    return (names ?? ['ts', ...own.map(({ name }) => name)]).map((name) => parseVariant(name, own));
  } catch (error) {
    throw new UsageError(`--variants: ${(error as SfericError).message}`);
  }
}
