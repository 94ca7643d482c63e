import { readFileSync } from 'node:fs';
import { decodeText } from '../engine/encoding';

/** A file that a person wrote, in whichever encoding their editor saved it. */
export const readTextFile = (path: string): string => decodeText(readFileSync(path));
