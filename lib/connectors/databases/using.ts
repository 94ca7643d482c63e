/** Opens a client for the time of `work`, and closes it however that ends. */
export async function using<Client extends { close(): Promise<void> }, T>(
  connect: (signal?: AbortSignal) => Promise<Client>,
  signal: AbortSignal | undefined,
  work: (db: Client) => Promise<T>,
): Promise<T> {
  const db = await connect(signal);
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}
