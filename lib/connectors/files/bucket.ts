import type { ObjectStore } from '../../storage/object-store';
import type { Connection, Vended } from '../connector';
import { fileSource } from './source';
import { folderWriter } from './writer';

/** What a connection does with the URLs of its kind of bucket. */
export function bucketConnection(
  parse: (url: string) => { bucket: string; path: string },
  open: (bucket: string, folder: string, vended?: Vended) => ObjectStore,
): Required<Pick<Connection, 'store' | 'reader' | 'writer'>> {
  function store(url: string, vended?: Vended): ObjectStore {
    const { bucket, path } = parse(url);
    return open(bucket, path, vended);
  }
  return {
    store,
    reader({ path: url = '' }) {
      const { bucket, path } = parse(url);
      return fileSource(path, (work) => work(open(bucket, '')));
    },
    writer: (output) => folderWriter(store(output.path ?? ''), output),
  };
}
