"""The account of every row read: `account` gathers it from the store, into `result`."""
