/** The URL schemes of buckets, each with the type of connection whose `store` reaches them. */
export const BUCKET_SCHEMES: Record<string, string> = {
  'gs://': 'gcs',
  's3://': 's3',
};

/** Hadoop's names for S3, as Spark writes them. */
export const withUsualScheme = (path: string): string => path.replace(/^s3[an]?:\/\//i, 's3://');

/** The type of connection that serves a path, or undefined when the path is in no bucket. */
export const bucketTypeOf = (path: string): string | undefined =>
  Object.entries(BUCKET_SCHEMES).find(([scheme]) => path.startsWith(scheme))?.[1];
