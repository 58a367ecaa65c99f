from alm.cli import program

program()
