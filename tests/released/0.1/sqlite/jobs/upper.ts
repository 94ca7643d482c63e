export default (row) => ({ ...row, shop: row.shop.toUpperCase() });
