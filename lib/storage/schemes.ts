/** The URL schemes of buckets, each with the type of connection whose `store` reaches them. */
export const BUCKET_SCHEMES: Record<string, string> = {
  'gs://': 'gcs',
};

/** The type of connection that serves a path, or undefined when the path is in no bucket. */
export const bucketTypeOf = (path: string): string | undefined =>
  Object.entries(BUCKET_SCHEMES).find(([scheme]) => path.startsWith(scheme))?.[1];
