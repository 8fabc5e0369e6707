from figures.study.command import figures_command

if __name__ == "__main__":
    figures_command()()
