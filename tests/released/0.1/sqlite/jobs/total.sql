select sum(amount) as total from rows
