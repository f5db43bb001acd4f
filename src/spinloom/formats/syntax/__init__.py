"""What the text formats share: encodings, tables, STAR, and the spelling of labels and atoms."""
