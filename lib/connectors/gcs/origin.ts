import { TransientError } from '../../core/errors';
import type { SourceReader } from '../connector';
import { type FileServer, remoteOrigin } from '../files/remote-origin';
import { Bucket, parseBucketUrl } from './bucket';
import type { GcsSettings } from './settings';

function fileServer(bucket: Bucket, root: string): FileServer {
  return {
    async file(path) {
      const version = path === '' || path.endsWith('/') ? undefined : await bucket.generation(path);
      return version === undefined ? undefined : { path, version };
    },
    async *files(prefix, depth) {
      for await (const { name, generation } of bucket.objects(prefix, { deep: depth > 0 })) {
        if (!name.endsWith('/')) yield { path: name, version: generation };
      }
    },
    async download({ path, version }, localPath, signal) {
      if (await bucket.download(path, localPath, { generation: version, signal })) return;
      throw new TransientError(`${root}${path} was replaced or deleted while it was being read`);
    },
  };
}

export function bucketOrigin(settings: GcsSettings, projectDir: string, url: string): SourceReader {
  const { bucket, path } = parseBucketUrl(url);
  const root = `gs://${bucket}/`;
  const server = fileServer(Bucket.at(settings, projectDir, root), root);
  return remoteOrigin({ pattern: path, root, connect: (work) => work(server) });
}
