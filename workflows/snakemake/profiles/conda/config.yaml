software-deployment-method: [conda]
cores: all
