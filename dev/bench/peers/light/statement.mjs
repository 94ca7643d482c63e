// The light transform, as Daybook's job and every peer run it: over a relation named `sales`.
export const TRANSFORM = 'select id, upper(sku) as sku, qty * price as total, month(sold) as month, till from sales';

/** The types that a peer's reader is given. A row that does not fit them vanishes uncounted. */
export const COLUMNS = {
  id: 'bigint',
  sku: 'varchar',
  qty: 'bigint',
  price: 'decimal(10,2)',
  sold: 'timestamp',
  till: 'varchar',
};
