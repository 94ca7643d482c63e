import { open } from 'node:fs/promises';
import type { CopyObjectCommandInput, S3, UploadPartCommandInput } from '@aws-sdk/client-s3';
import { inParallel } from '../../storage/parallel';

/** An object that is larger than one part goes in parts. S3 copies at most 5 GiB in one request. */
export const PART_BYTES = { upload: 8 * 2 ** 20, copy: 5 * 2 ** 30 };
const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 4;

export type Target = Pick<CopyObjectCommandInput, 'Bucket' | 'Key' | 'Metadata' | 'IfMatch' | 'IfNoneMatch'>;
/** Sends the bytes from `start` up to `end`, and gives the part's ETag. */
type SendPart = (part: UploadPartCommandInput, start: number, end: number) => Promise<string | undefined>;

async function inParts(s3: S3, target: Target, size: number, partBytes: number, send: SendPart): Promise<void> {
  const { Bucket, Key, Metadata, IfMatch, IfNoneMatch } = target;
  const step = Math.max(partBytes, Math.ceil(size / MOST_PARTS));
  const upload = { Bucket, Key, UploadId: (await s3.createMultipartUpload({ Bucket, Key, Metadata })).UploadId };
  const sendPart = async (PartNumber: number) => ({
    PartNumber,
    ETag: await send({ ...upload, PartNumber }, (PartNumber - 1) * step, Math.min(PartNumber * step, size)),
  });
  try {
    const numbers = Array.from({ length: Math.ceil(size / step) }, (_, index) => index + 1);
    const Parts = await inParallel(numbers, sendPart, PARTS_AT_ONCE);
    await s3.completeMultipartUpload({ ...upload, IfMatch, IfNoneMatch, MultipartUpload: { Parts } });
  } catch (error) {
    // Parts are billed until their upload is aborted.
    await s3.abortMultipartUpload(upload).catch(() => {});
    throw error;
  }
}

/** Holds only a few parts in memory, whatever the file's size. */
export async function uploadFile(s3: S3, localPath: string, target: Target): Promise<void> {
  const file = await open(localPath);
  const spare: Buffer[] = [];
  const sendPart: SendPart = async (part, start, end) => {
    const bytes = spare.pop() ?? Buffer.allocUnsafe(end - start); // Only the last part is shorter.
    const { bytesRead } = await file.read(bytes, 0, end - start, start);
    if (bytesRead !== end - start) throw new Error(`${localPath} shrank while it was uploaded`);
    const { ETag } = await s3.uploadPart({ ...part, Body: bytes.subarray(0, bytesRead) });
    spare.push(bytes);
    return ETag;
  };
  try {
    const { size } = await file.stat();
    if (size > PART_BYTES.upload) await inParts(s3, target, size, PART_BYTES.upload, sendPart);
    else await s3.putObject({ ...target, Body: await file.readFile() });
  } finally {
    await file.close();
  }
}

/** Copies an object of the same bucket, on the server. */
export async function copyObject(s3: S3, key: string, size: number, target: Target): Promise<void> {
  const CopySource = `${target.Bucket}/${key}`.split('/').map(encodeURIComponent).join('/');
  if (size <= PART_BYTES.copy)
    return void (await s3.copyObject({ ...target, CopySource, MetadataDirective: 'REPLACE' }));
  await inParts(s3, target, size, PART_BYTES.copy / 5, async (part, start, end) => {
    const copied = await s3.uploadPartCopy({ ...part, CopySource, CopySourceRange: `bytes=${start}-${end - 1}` });
    return copied.CopyPartResult?.ETag;
  });
}
