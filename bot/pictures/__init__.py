"""What is looked at and not read in a chat: charts, QR codes and the printed scoring sheet."""
