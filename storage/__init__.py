"""Tables, migrations, queries, imports and exports."""
