import { digest } from '../../core/digest';
import type { DataFile } from './contents';

/**
 * Names the files of commit `number` so that a name which has been deleted never comes back, and a delete that arrives
 * late can hit nothing. A file that replaces another takes its name, so that readers still see one change.
 */
export function withFreshNames<File extends DataFile>(added: File[], held: DataFile[], number: number): File[] {
  if (number === 1) return added;
  const heldNames = new Map(held.map(({ name, usualName }) => [usualName ?? name, name]));
  return added.map((file) => {
    const fresh = file.name.replace(/(-[0-9a-f]{8})?(?=\.\w+$)/, `-f${digest([file.name, number], 7)}`);
    return { ...file, name: heldNames.get(file.name) ?? fresh, usualName: file.name };
  });
}
