// The files through which the tasks of a cluster calibrate together: the state, and one share of sums from each task.
// Each is a line of JSON that says what it is, and then its content as Node serialises it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { CalibrationState, PartialSums } from '../../calibrate/passes.js';
import { SfericError } from '../../model/errors.js';
import { attempt } from '../errors.js';
import { digest } from './fingerprint.js';
import type { Share } from '../input/find-files.js';
import type { Outputs } from '../output/outputs.js';

const VERSION = 1;
const STATE_FORMAT = 'sferic-calibration-state';
const SHARE_FORMAT = 'sferic-calibration-share';
const SHARE_EXTENSION = '.sums';

interface Label {
  readonly format: string;
  readonly version: number;
  /** Of the inputs and the settings. */
  readonly fingerprint: string;
  readonly checksum: string;
}

/** A pass of a calibration. `state` is the checksum of the state that asks for it, and empty for the first. */
export interface Round {
  readonly pass: number;
  readonly state: string;
}

type ShareLabel = Label & Share & Round;

function readLabelled<L extends Label>(file: string, format: string, remedy: string): { label: L; body: Buffer } {
  const bytes = attempt('read', file, () => readFileSync(file));
  const end = bytes.indexOf('\n');
  const body = bytes.subarray(end + 1);
  let label: L | undefined;
  try {
    label = JSON.parse(bytes.toString('utf8', 0, end)) as L;
  } catch {
    // Refused below.
  }
  if (label?.format === format && label.version === VERSION && label.checksum === digest(body)) return { label, body };
  throw new SfericError(`it is damaged, or was not written by this version of Sferic; ${remedy}`, { file });
}

export class WorkFolder {
  private readonly statePath: string;

  constructor(
    private readonly folder: string,
    private readonly fingerprint: string,
    private readonly outputs: Outputs,
  ) {
    this.statePath = join(folder, 'state');
  }

  /** Undefined before the first step. */
  loadState(): { state: CalibrationState; checksum: string } | undefined {
    if (!existsSync(this.statePath)) return undefined;
    const remedy = 'empty the work folder to start again';
    const { label, body } = readLabelled(this.statePath, STATE_FORMAT, remedy);
    if (label.fingerprint !== this.fingerprint) {
      const cause = 'this calibration was begun with other inputs or settings';
      throw new SfericError(`${cause}; give the same ones, or ${remedy}`, { file: this.statePath });
    }
    return { state: deserialize(body) as CalibrationState, checksum: label.checksum };
  }

  saveState(state: CalibrationState): Promise<void> {
    return this.save(this.statePath, { format: STATE_FORMAT }, state);
  }

  /** A share's name is the same in every pass, so that each pass replaces the last. */
  pathOf({ index, of }: Share, extension = SHARE_EXTENSION): string {
    return join(this.folder, `share-${index}-of-${of}${extension}`);
  }

  saveShare(share: Share, round: Round, sums: PartialSums): Promise<void> {
    return this.save(this.pathOf(share), { format: SHARE_FORMAT, ...share, ...round }, sums);
  }

  hasShare(share: Share, round: Round): boolean {
    try {
      return this.readShare(this.pathOf(share), share.of, round).label.index === share.index;
    } catch {
      return false;
    }
  }

  /** The sums of tasks 1 to `of`, in that order, once each is known to be there exactly once. */
  *shares(of: number, round: Round): Generator<PartialSums> {
    const files = new Map<number, string>();
    const names = existsSync(this.folder) ? attempt('read', this.folder, () => readdirSync(this.folder)) : [];
    for (const name of names.filter((entry) => entry.endsWith(SHARE_EXTENSION)).sort()) {
      const file = join(this.folder, name);
      const { index } = this.readShare(file, of, round).label;
      if (files.has(index)) {
        throw new SfericError(`share ${index} is repeated: ${files.get(index)} holds it too; remove the copy`, {
          file,
        });
      }
      files.set(index, file);
    }
    const indices = Array.from({ length: of }, (_, i) => i + 1);
    const missing = indices.filter((index) => !files.has(index));
    if (missing.length > 0) {
      const which =
        missing.length > 1 ? `shares ${missing.join(', ')} of ${of} are` : `share ${missing[0]} of ${of} is`;
      throw new SfericError(`${which} missing from pass ${round.pass}; run the tasks again`, { file: this.folder });
    }
    for (const index of indices) yield deserialize(this.readShare(files.get(index)!, of, round).body) as PartialSums;
  }

  private readShare(file: string, of: number, round: Round): { label: ShareLabel; body: Buffer } {
    const share = readLabelled<ShareLabel>(file, SHARE_FORMAT, 'remove it, and run its task again');
    const { label } = share;
    const stale = (cause: string, remedy = `run task ${label.index} again`): never => {
      throw new SfericError(`the share is stale: ${cause}; ${remedy}`, { file });
    };
    if (label.of !== of) stale(`it is one of ${label.of}, not of ${of}`, 'remove it, or merge that many');
    if (label.fingerprint !== this.fingerprint) stale('it was made from other inputs or settings');
    if (label.pass !== round.pass) stale(`it is from pass ${label.pass}, and this is pass ${round.pass}`);
    if (label.state !== round.state) stale('it is from another attempt at this pass');
    return share;
  }

  private save(path: string, label: object, content: unknown): Promise<void> {
    const body = serialize(content);
    const line = JSON.stringify({ ...label, version: VERSION, fingerprint: this.fingerprint, checksum: digest(body) });
    return this.outputs.save(path, Buffer.concat([Buffer.from(`${line}\n`), body]), { durable: true });
  }
}
