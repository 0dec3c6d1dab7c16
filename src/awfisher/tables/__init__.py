"""Result tables: their columns, and their join across studies."""
