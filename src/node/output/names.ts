// What an output's name promises, against what it gets.
import { formatOfName, extensionOf, STROKE_FORMATS, type StrokeFormat } from '../../formats/write/strokes.js';
import { UsageError } from '../errors.js';

const OTHER_COMPRESSION = /\.(zst|zstd|bz2|xz|lzma|lz4|br|z|zip|7z|tar|tgz)$/i;
/** Extensions that promise no format. */
const NEUTRAL = /^(txt|text|dat|out|log|tmp|temp|part|new|old|bak)$/;

/** The extension under any compression, in lower case. Undefined if it promises no format. */
function promisedBy(path: string): string | undefined {
  const plain = path.toLowerCase().replace(/\.gz$/, '').replace(OTHER_COMPRESSION, '');
  const extension = /[^/\\]\.([a-z][a-z0-9]*)$/.exec(plain)?.[1];
  return extension && !NEUTRAL.test(extension) ? extension : undefined;
}

/** Warnings for a file's name. `holds` is the extension that would be right, for an output with only one format. */
export function nameWarnings(path: string, holds?: string): string[] {
  const promised = promisedBy(path)?.replace(/^htm$/, 'html');
  const warnings = [];
  if (OTHER_COMPRESSION.test(path)) {
    warnings.push(
      `${path} is not compressed, despite its name; end the name in .gz, or pipe the output to a compressor`,
    );
  }
  if (holds && promised && promised !== holds) {
    warnings.push(`${path} holds ${holds.toUpperCase()}, despite its name; end the name in .${holds}`);
  }
  return warnings;
}

/** The flag's format, else the extension's, else CSV. */
export function chooseFormat(
  path: string | undefined = '',
  asked: StrokeFormat | undefined,
  { warn }: { readonly warn: (message: string) => void },
): StrokeFormat {
  const promised = promisedBy(path);
  const named = formatOfName(`.${promised}`);
  const format = asked ?? named ?? 'csv';
  if (format === 'parquet' && !path && process.stdout.isTTY) throw new UsageError('Parquet is not text; add -o FILE');
  const isJsonAnyway = named === 'json' && format.endsWith('json');
  if (asked && named && extensionOf(asked) !== named && !isJsonAnyway) {
    warn(`${path} holds ${asked}, despite its name; end the name in .${extensionOf(asked)}`);
  } else if (!asked && !named && promised) {
    warn(`${path} holds CSV, despite its name; give --format with one of ${STROKE_FORMATS.join(', ')}`);
  }
  return format;
}
