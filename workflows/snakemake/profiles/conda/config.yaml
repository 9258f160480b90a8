software-deployment-method: [conda]
